"""The Report page, and the download buttons that other pages borrow."""
