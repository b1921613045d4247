"""What the commands do: run a request, here or on a server, and start the service or a worker."""
