"""The public names: thin fronts above the stages. Their docstrings make the API page."""
