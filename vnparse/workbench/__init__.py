"""The browser workbench. Only `web` knows HTTP; the modules beside it are the annotation logic."""
