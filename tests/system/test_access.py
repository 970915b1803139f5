"""Who may read and change a controller: the token, the Host, other sites, and TLS."""
import socket
import ssl

from panel import PanelTest

SETPOINT = 'memory "limit" { type = "real", writable = true }'


class Token(PanelTest):
    def test_no_route_changes_anything_without_the_token(self):
        plc = self.start_panel()
        self.raise_alarm(plc)
        names = {"tags": "press", "forces": "button", "alarms": "pressed"}
        changing = [(method.upper(), path.format(name=names.get(path.split("/")[2])))
                    for path, item in plc.get("/api/openapi.json")["paths"].items()
                    for method in item if method not in ("get", "parameters")]
        self.assertEqual(len(changing), 9)

        def commands():
            return [event for event in plc.events() if "by" in event]
        before = commands()
        for method, path in changing:
            for token in False, plc.token[:-1]:
                reply = plc.request(method, path, {"value": False}, token=token)
                self.assertEqual(reply.status, 401, path)
                self.assertIn("Bearer", reply.headers["WWW-Authenticate"])
        self.assertEqual((commands(), plc.status()["state"]), (before, "run"))

    def test_the_token_is_private_lasting_and_never_logged(self):
        self.write_project(SETPOINT)
        plc = self.start()
        token = plc.token
        self.assertEqual(((self.state / "token").stat().st_mode & 0o777, len(token)), (0o600, 48))
        plc.write("limit", 1)
        self.assertEqual(plc.request("GET", "/api/access", token=token + "0").status, 401)
        self.assertEqual(plc.request("GET", f"/api/access?token={token}", token=False).status, 401)
        self.assertNotIn(token, str(plc.events()))
        plc.terminate()
        self.assertNotIn(token, plc.log())
        self.assertEqual(self.start().token, token)

    def test_a_token_of_ones_own_may_be_saved_by_any_editor(self):
        self.write_project()
        self.state.mkdir()
        (self.state / "token").write_text("correct-horse-battery\r\n", "utf-16")
        self.assertEqual(self.start().request("GET", "/api/access", token="correct-horse-battery").status, 200)

    def test_control_goes_on_with_no_usable_token_and_nothing_can_be_changed(self):
        self.write_project()
        self.state.mkdir()
        (self.state / "token").write_text("short\n")
        plc = self.start()
        self.assert_refused(plc.request("POST", "/api/stop"), 401, "has no token")
        self.assertEqual(plc.request("POST", "/api/stop", token=" ").status, 401)
        self.wait_for(lambda: "16 to 255" in plc.log())
        self.assertEqual(plc.status()["state"], "run")

    def test_guessing_is_slowed_and_then_forgiven(self):
        self.write_project()
        plc = self.start()
        replies = [plc.request("GET", "/api/access", token=f"guess-{n}") for n in range(40)]
        self.assertEqual({reply.status for reply in replies[:10]}, {401})
        refused = [reply for reply in replies if reply.status == 429]
        self.assertGreater(len(refused), 15)
        self.assertEqual(refused[0].headers["Retry-After"], "1")
        self.wait_equal(lambda: plc.request("GET", "/api/access").status, 200)

    def test_off_loopback_reading_needs_the_token_unless_it_is_public(self):
        for settings, expected in ("", 401), ("public_read = true", 200):
            self.write_project(settings=settings)
            plc = self.start(host=self.outside_address())
            for path in "/api/status", "/api/tags", "/api/alarms", "/api/events", "/api/blocks", "/metrics":
                self.assertEqual(plc.request("GET", path, token=False).status, expected, path)
                self.assertEqual(plc.request("GET", path).status, 200, path)
            self.assertEqual(plc.request("HEAD", "/api/stream", token=False).status, expected)
            for path in "/", "/page/main.js", "/healthz":
                self.assertEqual(plc.request("GET", path, token=False).status, 200, path)
            self.assertEqual(plc.request("POST", "/api/stop", token=False).status, 401)
            plc.terminate()


class Sites(PanelTest):
    def test_a_foreign_host_is_refused(self):
        self.write_project(settings='hosts = { "plc.example" }')
        plc = self.start()
        for host in "localhost", "PLC.example:8080", socket.gethostname():
            self.assertEqual(plc.request("GET", "/api/status", headers={"Host": host}).status, 200, host)
        for path in "/", "/healthz", "/api/status":
            self.assert_refused(plc.request("GET", path, headers={"Host": "other.example"}), 403, "hosts")

    def test_another_site_cannot_write_even_with_the_token(self):
        self.write_project(SETPOINT)
        plc = self.start()
        for headers in {"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "cross-site"}:
            self.assert_refused(plc.request("PUT", "/api/tags/limit", {"value": 1}, headers=headers), 403, "site")
        self.assertEqual(plc.value("limit"), 0)
        self.assertEqual(plc.request("PUT", "/api/tags/limit", {"value": 1}, headers={"Origin": plc.url}).status, 200)

    def test_the_page_has_a_strict_policy_and_is_cached_by_its_content(self):
        self.write_project()
        plc = self.start()
        headers = plc.request("GET", "/").headers
        self.assertRegex(headers["Content-Security-Policy"], "^default-src 'none'.*frame-ancestors 'none'")
        self.assertNotIn("unsafe", headers["Content-Security-Policy"])
        self.assertEqual(plc.request("GET", "/", headers={"If-None-Match": headers["ETag"]})[:2], (304, ""))
        self.assertEqual(plc.request("GET", "/page/main.js", headers={"If-None-Match": headers["ETag"]}).status, 200)


class Listening(PanelTest):
    def test_tls_serves_with_the_users_certificate_and_never_in_the_clear(self):
        self.certificate("own")
        self.write_file("own.key", (self.project / "own.key").read_text().replace("\n", "\r\n").encode("utf-16"))
        self.write_project(SETPOINT, settings='tls = { cert = "own.pem", key = "own.key" }')
        plc = self.start(tls=ssl.create_default_context(cafile=self.project / "own.pem"))
        self.open_socket(plc)  # never begins its handshake
        stream = self.open_stream(plc)
        plc.write("limit", 2)
        self.read_until(stream, lambda name, data: name == "tags" and data["limit"]["value"] == 2)
        plc.tls = None
        with self.assertRaises(ConnectionError):
            plc.status()

    def test_a_key_that_is_not_the_certificates_is_named(self):
        self.certificate("own")
        self.certificate("other")
        self.write_project(settings='tls = { cert = "own.pem", key = "other.key" }')
        self.assertIn("other.key must be a certificate and its own key", self.refused_start())
