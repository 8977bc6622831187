"""Drawing trials from an edition and a seed."""
