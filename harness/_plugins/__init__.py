"""What a plugin is: the contracts, the hook, the registry and specs."""
