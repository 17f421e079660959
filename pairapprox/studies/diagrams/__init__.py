"""Phase diagrams of several theories, with simulated transitions."""
