"""The routes under /v1, one module a topic. Every `@route` in a module here is served, with no list to add it to."""

from auction_engine.api.routing import routes_in
from auction_engine.support.modules import submodules

ROUTES = routes_in(submodules(__name__))
