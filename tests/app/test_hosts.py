"""Who may reach the app: by name, through a forwarded port, and behind nginx."""

import http.client
import secrets
import shutil
import socket
import subprocess

import pytest

from scopt_app.cli import main
from scopt_app.hosts import Hosts
from support import unavailable

PREFIX = "/user/a%20b@c/scopt"
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBsZXR0ZXJzLg==",
}
NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t;
    uwsgi_temp_path t; scgi_temp_path t;
    ssl_certificate certificate.pem; ssl_certificate_key key.pem;
    server {{
        listen 127.0.0.1:{port} {ssl};
        location "{location}" {{
            proxy_pass http://127.0.0.1:{app}{strip};
            proxy_http_version 1.1;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection $http_connection;
            proxy_set_header Host {host};
        }}
    }}
}}
"""


@pytest.mark.parametrize(
    ("address", "allowed", "host", "origin", "served"),
    [
        ("127.0.0.1", [], "localhost:9000", "http://localhost:9000", True),
        ("127.0.0.1", [], "[::1]:9000", "http://[::1]:9000", True),
        ("127.0.0.1", [], "LOCALHOST", "http://localhost", True),
        ("127.0.0.1", [], "localhost:9000", "http://localhost:9001", False),
        ("127.0.0.1", [], "localhost", "http://localhost:9001", False),
        ("127.0.0.1", [], "localhost:9000", "null", False),
        ("127.0.0.1", [], "localhost.other.test", None, False),
        ("127.0.0.1", [], "127.0.0.1.other.test", None, False),
        ("127.0.0.1", [], "other.test@localhost", None, False),
        ("127.0.0.1", [], "", None, False),
        ("127.0.0.1", [], "192.0.2.1:5006", None, False),
        ("192.0.2.1", [], "192.0.2.1:5006", "http://192.0.2.1:5006", True),
        ("0.0.0.0", [], "192.0.2.1:5006", "http://192.0.2.1:5006", True),
        ("0.0.0.0", [], "192.0.2.1:5006", "http://192.0.2.2:5006", False),
        ("0.0.0.0", [], f"{socket.gethostname()}:5006", None, True),
        ("::", [], "other.test:5006", "http://other.test:5006", False),
        ("127.0.0.1", ["Hub.test"], "hub.test", "https://hub.test", True),
        ("127.0.0.1", ["hub.test"], "hub.test", "https://hub.test:8443", True),
        ("127.0.0.1", ["hub.test"], "a.hub.test", None, False),
        ("127.0.0.1", ["hub.test"], "hub.test", "https://other.test", False),
        ("127.0.0.1", ["https://hub.test/"], "127.0.0.1:5006", "https://hub.test", True),
        ("127.0.0.1", ["localhost:8888"], "127.0.0.1:5006", "http://localhost:8888", True),
        ("127.0.0.1", ["localhost:8888"], "127.0.0.1:5006", "http://localhost:8889", False),
    ],
)
def test_whom_the_app_serves(address, allowed, host, origin, served):
    assert (Hosts(address, allowed).refusal(host, origin) is None) == served


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--allow-host", "*", "is not a host"),
        ("--allow-host", "https://hub.test/user/a", "any path with --prefix"),
        ("--prefix", "https://hub.test/a", "is not a path"),
        ("--prefix", "/a/../b", "is not a path"),
        ("--prefix", "static/a", "uses /static itself"),
    ],
)
def test_a_bad_host_or_prefix_gets_a_sentence(capsys, flag, value, cause):
    assert main(["app", "--no-browser", flag, value]) == 2
    assert cause in capsys.readouterr().err


@pytest.fixture(scope="module")
def behind(start_server):
    own = start_server(f"serve('--allow-host', 'hub.test', '--prefix', '{PREFIX}')")
    yield own
    assert own.stop() == 0


def ask(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response, text


@pytest.mark.parametrize("path", ["/", "/ws", "/autoload.js", "/static/js/bokeh.min.js", PREFIX])
def test_a_foreign_host_is_refused_and_told_the_remedy(behind, path):
    host = f"other.test:{behind.port}"
    response, text = ask(behind, path, Host=host, Origin=f"http://{host}", **HANDSHAKE)
    assert response.status == 403
    assert f"--allow-host {host}" in text
    assert behind.log.read_text().count(text) == 1


def test_the_websocket_checks_the_origin(behind):
    def status(port):
        return ask(behind, "/ws", Origin=f"http://127.0.0.1:{port}")[0].status

    assert status(behind.port) == 400  # past the origin, but no handshake
    assert status(behind.port + 1) == 403


def test_the_prefix_gains_its_slash_and_ends_at_one(behind):
    response, _ = ask(behind, f"{PREFIX}?rho=0.2")
    assert response.getheader("Location") == "./scopt/?rho=0.2"
    assert ask(behind, f"{PREFIX}ish/")[0].status == 404


@pytest.fixture
def nginx(tmp_path, until):
    """Starts a proxy with these entries in `NGINX`, and returns its port."""
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if not (program and shutil.which("openssl")):
        unavailable("the proxy tests need nginx and openssl")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=hub.test"
    certify += " -keyout key.pem -out certificate.pem"
    subprocess.run(certify.split(), cwd=tmp_path, check=True, capture_output=True)
    processes = []

    def start(**entries):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, **entries))
        command = [program, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]
        processes.append(process := subprocess.Popen(command))
        until(lambda: (tmp_path / "nginx.pid").exists() or process.poll() is not None)
        assert process.poll() is None
        return port

    yield start
    for process in processes:
        process.terminate()
        process.wait()


def solves_live(tab):
    rows = (f"{k},{k + 7 * k % 11},{k % 3 * 9 - k}\n" for k in range(30))
    tab.upload("table.csv", f"a,b,c\n{''.join(rows)}".encode())
    tab.see("30 samples of 3 variables")
    tab.press("Run")
    tab.status("running")
    tab.drawn("pattern-image", "image")
    tab.pick("Full speed")
    tab.status("converged")


SLOWLY = {"problem": "graph", "solver": "gradient", "pace": 1}


@pytest.mark.parametrize(
    ("scheme", "strip", "host"),
    [("https", "", "$http_host"), ("https", "/", "$proxy_host"), ("http", "/", "$host")],
    ids=["keeps prefix and host", "strips prefix and replaces host", "strips prefix and port"],
)
def test_it_solves_behind_a_proxy(behind, nginx, open_app, scheme, strip, host):
    ssl, location = "ssl" * (scheme == "https"), PREFIX.replace("%20", " ") + "/"
    port = nginx(app=behind.port, location=location, ssl=ssl, strip=strip, host=host)
    url = f"{scheme}://hub.test:{port}{PREFIX}/"

    def log_in(page):
        """With a cookie that nginx would find too long if it came back inside Bokeh's token."""
        cookies = [{"name": n, "value": secrets.token_urlsafe(2600), "url": url} for n in "ab"]
        page.context.add_cookies(cookies)

    tab = open_app(url, prepare=log_in, **SLOWLY)
    solves_live(tab)
    assert tab.page.url.startswith(f"{url}?")


def test_a_forwarded_port_needs_no_option(server, nginx, open_app):
    port = nginx(app=server.port, location="/", ssl="", strip="", host="$http_host")
    solves_live(open_app(f"http://localhost:{port}/", **SLOWLY))
