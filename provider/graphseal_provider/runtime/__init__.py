"""The server's processes, its searches and its logs."""
