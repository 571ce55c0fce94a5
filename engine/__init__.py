"""Studies, plans, routing and the models. Knows nothing of files, Streamlit or Folium."""
