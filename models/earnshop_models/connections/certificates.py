"""The TLS files for one server, as the environment names them, and what to say when they do not work."""

import os
import ssl
from dataclasses import dataclass
from typing import Self

from earnshop_models.domain.faults import InputError


@dataclass(frozen=True)
class Certificates:
    """The paths of the PEM files for one server: the authority to trust, and the client's certificate and key."""

    prefix: str
    """What the variables' names start with, such as EARNSHOP_MQTT."""
    authority: str | None
    certificate: str | None
    key: str | None

    @classmethod
    def named_by(cls, prefix: str, *, tls: bool, scheme: str) -> Self:
        """Reads the paths from PREFIX_CA_FILE, PREFIX_CERT_FILE and PREFIX_KEY_FILE, and checks them."""
        names = [f"{prefix}_{part}_FILE" for part in ("CA", "CERT", "KEY")]
        given = [name for name in names if os.environ.get(name)]
        if given and not tls:
            raise InputError(f"{given[0]} is set, but the connection would not use TLS; give a {scheme}:// URL")
        for name in given:
            if not (os.path.isfile(path := os.environ[name]) and os.access(path, os.R_OK)):
                shown = "the file" if "\n" in path else repr(path)
                raise InputError(f"{name}: cannot read {shown}; give the path of a PEM file that this user may read")
        if names[2] in given and names[1] not in given:
            raise InputError(f"{names[2]} is set without its certificate; set {names[1]} too")
        authority, certificate, key = (os.environ.get(name) or None for name in names)
        return cls(prefix=prefix, authority=authority, certificate=certificate, key=key)

    @property
    def checks_left_out(self) -> list[ssl.VerifyFlags]:
        """Python 3.13 wants extensions that the authorities of OpenSSL's plain commands lack, such as a key usage.

        An authority that the user has named is taken without them. Signatures, dates and names are still checked.
        """
        return [ssl.VERIFY_X509_STRICT] if self.authority else []

    def context(self) -> ssl.SSLContext:
        """Makes a TLS context from the files, which checks the server's certificate and name."""

        def passphrase() -> str:
            # OpenSSL would wait for one on the terminal.
            raise InputError(f"{self.prefix}_KEY_FILE: the key has a passphrase; remove it with `openssl pkey`")

        try:
            context = ssl.create_default_context(cafile=self.authority)
        except OSError:
            raise InputError(f"{self.prefix}_CA_FILE: {self.authority!r} holds no certificate in PEM form") from None
        for check in self.checks_left_out:
            context.verify_flags &= ~check
        if self.certificate:
            try:
                context.load_cert_chain(self.certificate, self.key, passphrase)
            except OSError:
                names = f"{self.prefix}_CERT_FILE and {self.prefix}_KEY_FILE"
                raise InputError(f"{names} must hold a certificate and its own key, in PEM form") from None
        return context


def tls_trouble(prefix: str, error: str) -> str | None:
    """Returns the cause and the remedy for an error of TLS, or else None.

    It goes by OpenSSL's text, since neither client passes on more.
    """
    text = error.lower()
    if "certificate verify failed" in text:
        if "ip address mismatch" in text:
            remedy = "use its name in the URL, or add the address to the certificate's subjectAltName"
            return f"its certificate is for another host; {remedy}"
        if "mismatch" in text:
            return "its certificate is for another host; use a name in the URL that the certificate holds"
        if "expired" in text or "not yet valid" in text:
            return "its certificate has expired or is not valid yet; renew it, or set this machine's clock"
        why = text.partition("certificate verify failed: ")[2].partition(" (_ssl")[0]
        return f"its certificate is not trusted ({why}); {_trust_remedy(prefix, why)}"
    if "alert" in text and any(words in text for words in ("certificate", "unknown ca", "decrypt error")):
        return f"it wants a client certificate that it trusts; set {prefix}_CERT_FILE and {prefix}_KEY_FILE"
    if "wrong version number" in text or "record layer failure" in text:
        return "it does not speak TLS on that port; check the port and the scheme of the URL"
    return None


def _trust_remedy(prefix: str, why: str) -> str:
    remedy = f"set {prefix}_CA_FILE to the authority that issued it"
    if not os.environ.get(f"{prefix}_CA_FILE"):
        return remedy
    if why in ("self-signed certificate", "self signed certificate"):
        return f"{remedy}. If that is done, it has the authority's own name: issue it with another Common Name"
    if "issuer" in why or "chain" in why or "signature failure" in why:
        return f"{remedy}, which the present file does not hold, and have the server send any intermediate certificate"
    return "have the authority or the certificate issued anew, without that fault"
