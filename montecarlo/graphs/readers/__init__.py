"""Network files. Each format's reader turns text into rows; `read_network` picks the reader and merges."""
