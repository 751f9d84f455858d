"""Writes the secrets that docker-compose.yaml needs into .env, which is never committed."""

import base64
import os
import secrets
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def new_secrets() -> dict[str, str]:
    names = ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "API_SECRET", "JWT_SECRET")
    fernet_key = base64.urlsafe_b64encode(secrets.token_bytes(32)).decode()
    return {name: secrets.token_hex(32) for name in names} | {"FERNET_KEY": fernet_key}


def write_env(folder: Path) -> None:
    """Adds what is missing and changes nothing else: new secrets would lock Airflow out of its database."""
    path = folder / ".env"
    path.touch(mode=0o600)
    lines = path.read_text().splitlines()
    present = {line.partition("=")[0].strip() for line in lines}
    wanted = new_secrets() | {"LOTPLAN_UID": str(os.getuid())}
    lines += [f"{name}={value}" for name, value in wanted.items() if name not in present]
    path.write_text("\n".join(lines) + "\n")
    # Left to Docker, these folders would belong to root and nothing could be written in them.
    for name in ("plants", "loaders"):
        (folder / name).mkdir(exist_ok=True)


if __name__ == "__main__":
    write_env(CHECKOUT)
    print(f"The secrets are in {CHECKOUT / '.env'}. Put each plant's folder in {CHECKOUT / 'plants'}.")
