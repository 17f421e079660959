"""The closed forms by name, each with the conditions under which it describes the model."""
