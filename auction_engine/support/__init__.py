"""What every layer uses: errors, messages, arrays, files, deadlines and worker processes."""
