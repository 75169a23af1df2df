"""Statistics on folders, labels and survival."""
