"""The tabs under the heatmap. Each has `layout(views, address)` and `register(app, views)`."""
