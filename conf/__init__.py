"""Hydra configuration, installed as `vnparse.conf`."""
