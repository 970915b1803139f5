"""Reading and changing a controller over HTTP."""
import csv
import io
import subprocess

import jsonschema

from panel import MARKUP, PanelTest, many_tags


class Tags(PanelTest):
    def test_a_tag_has_its_value_and_its_declaration(self):
        plc = self.start_panel()
        self.assertEqual(plc.tag("limit"), {
            "value": 1, "quality": "good", "forced": False, "kind": "memory", "type": "real", "unit": "m",
            "description": "", "history": True, "writable": True, "retain": True, "min": 0, "max": 5})
        self.assertEqual(plc.get("/api/tags")["button"], {
            "value": False, "quality": "good", "forced": False, "kind": "input", "type": "bool", "unit": "",
            "description": "Push button", "history": False, "device": "near", "point": "di1"})
        self.assertEqual(plc.tag("doubled")["description"], MARKUP)

    def test_numbers_are_exact_and_a_write_shows_at_once(self):
        plc = self.start_panel()
        for name, value in ("count", 2**63 - 1), ("count", -2**63), ("count", 2**53 + 1), ("limit", 0.1 + 0.2):
            plc.write(name, value)
            self.assertEqual(plc.value(name), value)

    def test_a_bad_write_is_refused_with_its_cause_and_changes_nothing(self):
        plc = self.start_panel()
        for name, body, status, cause in [
            ("limt", {"value": 2}, 404, 'did you mean "limit"'),
            ("doubled", {"value": 2}, 403, "doubled"),
            ("button", {"value": True}, 403, "button"),
            ("limit", {"value": 6}, 400, "5"),
            ("limit", {"value": "2"}, 400, "a finite number"),
            ("limit", {"value": None}, 400, "a finite number"),
            ("limit", None, 400, '"value"'),
            ("limit", {"value": 2, "for": "1s"}, 400, 'unknown key "for"'),
            ("limit", b"2", 400, "a JSON object"),
            ("limit", b'{"value": 2', 400, "a JSON object"),
            ("limit", b'{"value": 2, "value": 3}', 400, "duplicate"),
            ("limit", b'{"value": 1e999}', 400, "overflow"),
            ("limit", b'{"\xff": 2}', 400, "a JSON object"),
            ("limit%00x", {"value": 2}, 400, "NUL"),
            ("%ff%0a", {"value": 2}, 404, "\ufffd\n"),
            ("count", {"value": 1.5}, 400, "whole number"),
            ("count", {"value": 2**63}, 400, "too big"),
            ("press", {"value": 1}, 400, "true or false"),
        ]:
            with self.subTest(name=name, body=body):
                self.assert_refused(plc.request("PUT", f"/api/tags/{name}", body), status, cause)
        self.assertEqual([plc.value(name) for name in ("limit", "count", "press")], [1, 0, False])

    def test_a_force_shows_its_time_left_until_it_is_released(self):
        plc = self.start_panel()
        for lasting in 10, "10", "0s", "soon":
            self.assert_refused(plc.request("PUT", "/api/forces/button", {"value": True, "for": lasting}), 400, '"for"')
        self.assert_refused(plc.request("PUT", "/api/forces/limit", {"value": 2}), 403, "limit")
        plc.call("PUT", "/api/forces/button", {"value": True})
        forces = plc.get("/api/forces")
        self.assertEqual((list(forces), plc.status()["forces"]), (["button"], 1))
        self.assertAlmostEqual(forces["button"]["force_left"], 3600, delta=30)
        self.wait_equal(lambda: plc.value("lamp"), True)
        plc.call("DELETE", "/api/forces/button")
        self.assertEqual((plc.get("/api/forces"), plc.value("button")), ({}, False))


class Commands(PanelTest):
    def test_an_alarm_is_acknowledged_shelved_and_unshelved(self):
        plc = self.start_panel()
        self.raise_alarm(plc)
        plc.post("/api/alarms/pressed/ack")
        alarm = plc.get("/api/alarms/pressed")
        self.assertEqual((alarm["state"], alarm["priority"], alarm["message"]), ("acked", "high", MARKUP))
        plc.post("/api/alarms/pressed/shelve", {"for": "8h"})
        alarm = plc.get("/api/alarms/pressed")
        self.assertEqual(alarm["state"], "shelved")
        self.assertGreater(alarm["shelved_until"], plc.status()["time"])
        plc.post("/api/alarms/pressed/unshelve")
        self.assertEqual(plc.alarm("pressed"), "unacked")
        self.assert_refused(plc.request("POST", "/api/alarms/nothing/ack"), 404, "no alarm")
        self.assert_refused(plc.request("GET", "/api/alarms/nothing"), 404, "nothing")

    def test_health_is_good_only_in_run(self):
        plc = self.start_panel()

        def health():
            reply = plc.request("GET", "/healthz", token=False)
            return reply.status, reply.body["state"]
        self.assertEqual(health(), (200, "run"))
        plc.post("/api/stop")
        self.assertEqual(health(), (503, "stop"))
        plc.post("/api/start")
        self.wait_equal(health, (200, "run"))
        plc.request("PUT", "/api/tags/count", {"value": 13})
        self.wait_equal(health, (503, "fault"))
        self.assertIn("unlucky", plc.status()["fault"]["message"])

    def test_an_unknown_route_or_method_says_so(self):
        plc = self.start_panel()
        for path in "/api/nothing", "/api/tags/", "/api/tags/limit/x", "/page/../api/openapi.json":
            self.assert_refused(plc.request("GET", path), 404, "no such route")
        reply = plc.request("POST", "/api/tags/limit")
        self.assertEqual((reply.status, reply.headers["Allow"]), (405, "GET, PUT"))
        self.assertEqual(plc.request("GET", "/api/stop").status, 405)
        self.assertEqual(plc.request("HEAD", "/healthz")[:2], (200, ""))


class Journal(PanelTest):
    def test_events_are_paged_by_id_in_either_direction(self):
        plc = self.start_panel()
        for value in range(7):
            plc.write("count", value)
        ids = [event["id"] for event in plc.events()]
        self.assertEqual(ids, sorted(set(ids)))

        def page(query):
            return [event["id"] for event in plc.get(f"/api/events?{query}")]
        self.assertEqual(page(f"after={ids[1]}&limit=3"), ids[2:5])
        self.assertEqual(page(f"before={ids[5]}&limit=3"), ids[4:1:-1])
        self.assertEqual(page(f"after={ids[1]}&before={ids[4]}&order=newest"), [ids[3], ids[2]])
        for query in "limit=10001", "limit=0", "after=x", "order=up", "format=xml", "since=1":
            self.assert_refused(plc.request("GET", f"/api/events?{query}"), 400, query.split("=")[0])

    def test_csv_keeps_text_from_being_a_formula_and_numbers_as_they_are(self):
        plc = self.start_panel()
        plc.write("count", -5)
        self.raise_alarm(plc)
        text = plc.get("/api/events?format=csv")
        self.assertEqual(text[0], "\ufeff")
        rows = list(csv.DictReader(io.StringIO(text[1:], newline="")))
        self.assertEqual([row["message"] for row in rows if row["name"] == "pressed"], ["'" + MARKUP])
        self.assertEqual([(row["value"], row["by"]) for row in rows if row["name"] == "count"],
                         [("-5", "http 127.0.0.1")])


class Streams(PanelTest):
    def test_a_stream_describes_everything_and_then_sends_only_changes(self):
        plc = self.start_panel(many_tags(1000))
        stream = self.open_stream(plc)
        opening = self.read_until(stream, lambda name, _: name == "ready")
        described = {name: tag for event, data in opening if event == "tags" for name, tag in data.items()}
        self.assertEqual(opening[0][0], "begin")
        self.assertEqual(described.keys(), plc.get("/api/tags").keys())
        self.assertEqual(described["limit"], plc.tag("limit"))
        plc.write("limit", 2)
        later = self.read_until(stream, lambda name, data: name == "tags" and "limit" in data)
        self.assertEqual(later[-1][1]["limit"], {"value": 2, "quality": "good", "forced": False})
        self.assertNotIn("m1", later[-1][1])
        plc.write("press", True)
        later = self.read_until(stream, lambda name, data: name == "alarms" and "pressed" in data)
        self.assertEqual(later[-1][1]["pressed"]["state"], "unacked")
        self.assertNotIn("controller.fault", later[-1][1])
        self.assertEqual(plc.terminate(), 0)

    def test_a_renewed_force_shows_its_new_time_left(self):
        plc = self.start_panel()
        plc.force("button", False, "1h")
        stream = self.open_stream(plc)
        self.read_until(stream, lambda name, _: name == "ready")
        plc.force("button", False, "8h")
        seen = self.read_until(stream, lambda _, data: data.get("button", {}).get("force_left", 0) > 3600)
        self.assertAlmostEqual(seen[-1][1]["button"]["force_left"], 8 * 3600, delta=30)

    def test_a_reload_describes_the_tags_anew_and_history_goes_on(self):
        plc = self.start_panel()
        stream = self.open_stream(plc)
        self.read_until(stream, lambda name, _: name == "ready")
        with open(self.project / "project.lua", "a") as file:
            file.write('memory "added" { type = "int", init = 7, history = true }\n')
        plc.post("/api/reload")
        again = self.read_until(stream, lambda name, _: name == "ready")
        self.assertEqual([data["added"]["value"] for name, data in again if name == "tags" and "added" in data], [7])
        plc.write("limit", 2)
        for name, values in ("added", {7}), ("limit", {1, 2}):
            self.assertEqual({sample["value"] for sample in plc.get(f"/api/history?tag={name}")["samples"]}, values)


class Descriptions(PanelTest):
    def test_promtool_accepts_the_metrics_and_a_bad_value_is_left_out(self):
        plc = self.start_panel()
        self.assertIn('takt_tag_value{tag="remote"} 0\n', plc.get("/metrics"))
        plc.write("count", 2**63 - 1)
        plc.write("cut", True)
        self.wait_equal(lambda: plc.tag("remote")["quality"], "offline")
        self.wait_equal(lambda: plc.status()["devices"]["far"]["online"], False)
        metrics = plc.get("/metrics")
        check = subprocess.run(["promtool", "check", "metrics"], input=metrics, capture_output=True, encoding="utf-8")
        self.assertEqual((check.returncode, check.stdout + check.stderr), (0, ""))
        for line in ['takt_state{state="run"} 1', 'takt_device_online{bus="field",device="far"} 0',
                     'takt_tag_good{tag="remote"} 0', 'takt_tag_value{tag="count"} 9223372036854775807',
                     r'takt_tag_value{tag="doubled",unit="=1+1 \"水位\" <img src=x onerror=alert(1)> \\ \n high"} 2']:
            self.assertIn(line, metrics.splitlines())
        self.assertNotIn('takt_tag_value{tag="remote"', metrics)

    def test_replies_are_as_openapi_describes_them(self):
        plc = self.start_panel()
        self.raise_alarm(plc)
        plc.force("lamp", True)
        description = plc.get("/api/openapi.json")
        for name, schema in description["components"]["schemas"].items():
            if "properties" in schema and name != "Event":
                schema["additionalProperties"] = False
        examples = {"/api/tags/{name}": "/api/tags/limit", "/api/alarms/{name}": "/api/alarms/pressed",
                    "/api/history": "/api/history?tag=lamp"}
        checked = 0
        for path, item in description["paths"].items():
            content = item["get"]["responses"]["200"]["content"] if "get" in item else {}
            if "application/json" in content:
                with self.subTest(path):
                    reply = plc.get(examples.get(path, path))
                    self.assertTrue(reply)
                    schema = {**content["application/json"]["schema"], "components": description["components"]}
                    jsonschema.Draft202012Validator(schema).validate(reply)
                    checked += 1
        self.assertEqual(checked, 12)
