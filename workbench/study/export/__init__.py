"""A replication package: all that someone else needs to run a study again."""
