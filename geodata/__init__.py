"""Files and maps in, a Study out. Knows nothing of Streamlit."""
