"""A venue folder once it has been read: the venue's settings, and how this machine serves them."""

from dataclasses import dataclass, field
from datetime import date
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path

from gateway.folder.journal import JournalOptions as JournalOptions
from gateway.folder.mqtt import Broker
from gateway.venue.settings import Settings


@dataclass(frozen=True)
class Address:
    host: str
    port: int  # 0: any free port

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Tls:
    certificate: Path
    key: Path
    client_ca: Path | None = None


@dataclass(frozen=True)
class Login:
    password_hash: str = field(repr=False)
    password_changed: date | None = None  # None: the day the venue first saw the hash
    addresses: tuple[IPv4Network | IPv6Network, ...] = ()  # empty: any
    certificate_name: str | None = None  # the common name that the client's certificate must have
    role: str = "trader"
    member: str = ""
    speaks_fix: bool = True


@dataclass(frozen=True)
class Folder:
    path: Path
    settings: Settings
    logins: dict[str, Login]
    fix: Address
    http: Address
    tls: Tls | None = None
    journal: JournalOptions = field(default_factory=JournalOptions)
    warnings: tuple[str, ...] = ()
    mqtt: Broker | None = None
    sftp: Address | None = None
    spin_microseconds: int = 0

    @property
    def data(self) -> Path:
        return self.path / "data"
