"""Maps, charts and widgets."""
