"""Maps, charts, tables and reports as files. Knows nothing of Streamlit."""
