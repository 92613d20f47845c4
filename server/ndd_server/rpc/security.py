"""TLS credentials and bearer tokens."""

import hashlib
import hmac
import ssl
from collections.abc import Iterable

import grpc

from ndd_server.settings import Settings, SettingsError
from ndd_server.store.keys import PUBLIC_SCOPE, token_scope

TOKEN_NEEDED = "this server needs a valid token, sent as 'authorization: Bearer TOKEN'"


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    """Returns the HTTP port's TLS, or None if there is none. Raises SettingsError."""
    if settings.tls_cert is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_alpn_protocols(["http/1.1"])
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        raise SettingsError(
            f"--tls-cert and --tls-key must be a PEM certificate and its unencrypted key: {error}"
        ) from None
    try:
        if settings.tls_client_ca:
            context.load_verify_locations(settings.tls_client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        raise SettingsError(f"--tls-client-ca must hold PEM certificates: {error}") from None
    return context


def server_credentials(settings: Settings) -> grpc.ServerCredentials | None:
    cert, key, authority = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if cert is None or key is None:
        return None
    tls_context(settings)  # gRPC reports a bad file only as a port that would not bind.
    return grpc.ssl_server_credentials(
        [(key.read_bytes(), cert.read_bytes())],
        root_certificates=authority.read_bytes() if authority else None,
        require_client_auth=authority is not None,
    )


class Tokens:
    def __init__(self, tokens: Iterable[str]) -> None:
        self._known = [(_digest(token), token_scope(token)) for token in tokens]

    def scope(self, authorization: object) -> str | None:
        """The caller's part of the store, or None if the caller is not let in."""
        if not self._known:
            return PUBLIC_SCOPE
        scheme, _, token = str(authorization).partition(" ")
        # Digests have one length, and all are compared, so the time taken tells nothing.
        offered = _digest(token.strip())
        matches = [scope for digest, scope in self._known if hmac.compare_digest(digest, offered)]
        return matches[0] if matches and scheme.lower() == "bearer" else None


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="backslashreplace")).digest()
