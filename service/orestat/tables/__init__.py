"""Results as batches of columns; reading and writing users' tables and meshes."""
