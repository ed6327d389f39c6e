"""The HTTP service. The server process only admits requests and relays bytes, and workers do everything else."""
