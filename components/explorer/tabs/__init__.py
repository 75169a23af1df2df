"""The tabs under the heatmap. Each has `layout(views, view)` and `register(app, views)`."""
