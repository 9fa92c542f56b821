"""The far end of each serial protocol, with faults on request. Written from the protocols, not from devices."""
