"""The signed graph, its random ensembles and its readers."""
