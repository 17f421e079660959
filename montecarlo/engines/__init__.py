"""Update kernels behind one interface."""
