"""The command line. Commands import the engine inside their functions, so that help is quick."""

from abm.cli.app import main

__all__ = ["main"]
