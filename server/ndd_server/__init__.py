"""A gRPC service that plans recurring deliveries and visits."""

import sys

from ndd_server.moved_modules import MovedModules

sys.meta_path.append(MovedModules())
