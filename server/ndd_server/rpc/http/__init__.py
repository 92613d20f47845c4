"""The HTTP port: Connect and Icepack's protocol, over the same handlers as gRPC."""
