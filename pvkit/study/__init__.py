"""The frozen description of a project. Only `pvkit.Study` and `pvkit.example` are public."""
