"""Folium maps that need no internet. `folium_map` builds them, and `on_page` shows them."""
