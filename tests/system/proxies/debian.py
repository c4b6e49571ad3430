"""nginx and Apache on loopback, with the settings that Debian ships and one line that names the server behind them."""

import os
import re
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.system.operation.probes import eventually

NGINX = Path("/usr/sbin/nginx")
APACHE = Path("/usr/sbin/apache2")


def _nginx(folder, port, target, more=""):
    temporary = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    site = f"{temporary} {more} server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {target}; }} }}"
    # Nothing that could listen elsewhere is included.
    settings = Path("/etc/nginx/nginx.conf").read_text()
    settings, replaced = re.subn(r"include /etc/nginx/sites-enabled/\*;", site, settings)
    assert replaced == 1, "this is not Debian's nginx.conf"
    settings = re.sub(r"include /etc/nginx/(conf\.d|modules-enabled)/.*", "", settings)
    (folder / "nginx.conf").write_text(re.sub("/run/|/var/log/nginx/", f"{folder}/", settings))
    return [NGINX, "-e", folder / "error.log", "-c", folder / "nginx.conf", "-g", "daemon off;"]


def _nginx_for_large_bodies(folder, port, target):
    """By default nginx refuses a body of over 1 MB itself."""
    return _nginx(folder, port, target, "client_max_body_size 0;")


def _apache(folder, port, target, more=""):
    proxy_modules = "".join(f"Include mods-available/{name}.load\n" for name in ("proxy", "proxy_http"))
    site = f"{proxy_modules}ServerName localhost\nListen 127.0.0.1:{port}\nProxyPass / {target}/\n{more}\n"
    settings = Path("/etc/apache2/apache2.conf").read_text()
    settings = re.sub(r"(?m)^Include\w* (ports\.conf|sites-enabled/|conf-enabled/).*", "", settings)
    (folder / "apache2.conf").write_text(settings + site)
    return [APACHE, "-d", "/etc/apache2", "-f", folder / "apache2.conf", "-D", "FOREGROUND"]


def _apache_compressing(folder, port, target):
    """Debian's Apache leaves JSON alone. Many sites add it, and every ETag then gains "-gzip"."""
    return _apache(folder, port, target, "AddOutputFilterByType DEFLATE application/json")


PROXIES = {
    "nginx": (NGINX, _nginx),
    "nginx for large bodies": (NGINX, _nginx_for_large_bodies),
    "apache": (APACHE, _apache),
    "apache compressing": (APACHE, _apache_compressing),
}


def _answers(port):
    with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def proxy_to(target, name):
    """Gives the proxy's own address."""
    program, configure = PROXIES[name]
    if not program.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's {program.name}")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="headrace-proxy-") as path:
        folder = Path(path)
        # Under root, the workers run as www-data.
        folder.chmod(0o755)
        environment = os.environ | {"APACHE_RUN_USER": "www-data", "APACHE_RUN_GROUP": "www-data"}
        environment |= {"APACHE_RUN_DIR": path, "APACHE_LOG_DIR": path, "APACHE_PID_FILE": f"{path}/pid"}
        # As it stops, Apache signals its whole process group.
        with subprocess.Popen(configure(folder, port, target), env=environment, start_new_session=True) as process:
            try:
                eventually(lambda: _answers(port) or process.poll() is not None)
                assert process.poll() is None, f"{name} did not start"
                yield f"http://127.0.0.1:{port}"
            finally:
                process.terminate()
