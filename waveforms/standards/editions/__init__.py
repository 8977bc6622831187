"""The shipped editions, one TOML file each."""
