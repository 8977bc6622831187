"""Block definitions: the folder to put on GRC_BLOCKS_PATH."""
