"""The page in a real browser, against a running controller."""
import signal

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from browser import open_browser, set_screen
from panel import MARKUP, PanelTest, many_tags

VIEWS = "overview", "alarms", "tags", "trends", "journal", "blocks", "system"


class Page(PanelTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def open(self, view="", more="", signed_in=True, size=(1280, 900), **options):
        self.plc = self.start_panel(more, **options)
        self.addCleanup(self.leave)
        set_screen(self.browser, *size)
        self.browser.get(f"{self.plc.url}/#{view}")
        self.wait_for(lambda: self.text("#state") not in (None, "connecting"))
        if signed_in:
            self.click("Sign in")
            self.sign_in()
        return self.plc

    def leave(self):
        self.browser.get("about:blank")
        # A refused request is the test's own doing; a script's error or a breach of the policy never is.
        self.assertEqual([entry for entry in self.browser.get_log("browser") if entry["source"] != "network"], [])

    def text(self, selector):
        return self.browser.execute_script("return document.querySelector(arguments[0])?.textContent", selector)

    def count(self, selector):
        return len(self.browser.find_elements(By.CSS_SELECTOR, selector))

    def expect(self, selector, text):
        self.wait_equal(lambda: self.text(selector), text)

    def expect_part(self, selector, part):
        self.wait_for(lambda: part in (self.text(selector) or ""), f"{part!r} in {selector}")

    def click(self, label, within="body"):
        self.wait_for(lambda: self.browser.execute_script(
            """return [...document.querySelectorAll(`${arguments[0]} :is(button, a)`)]
                 .find((each) => each.textContent === arguments[1] && each.checkVisibility() && !each.disabled)""",
            within, label), f"{label} in {within}").click()

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def type_into(self, selector, *keys):
        field = self.wait_for(lambda: self.browser.find_elements(By.CSS_SELECTOR, selector), selector)[0]
        if field.tag_name == "input":
            field.clear()
        field.send_keys(*keys)

    def sign_in(self):
        self.type_into("[name=token]", self.plc.token, Keys.ENTER)
        self.expect("[name=token]", None)

    def confirm(self, label):
        self.click(label, "dialog")
        self.expect("dialog", None)

    def download(self, name):
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow",
                                                                     "downloadPath": str(self.folder)})
        self.click("CSV")
        self.wait_for(lambda: (self.folder / name).exists() and (self.folder / name).stat().st_size, name)
        return (self.folder / name).read_text("utf-8-sig")

    def test_a_value_goes_live_and_bad_quality_is_named(self):
        plc = self.open(signed_in=False)
        self.expect("[data-tag=button] .value", "OFF")
        plc.write("press", True)
        self.expect("[data-tag=button] .value", "ON")
        plc.write("cut", True)
        self.expect("[data-tag=remote] .quality", "⚠ offline")
        self.expect("[data-key=far] .health", "⚠ offline")

    def test_a_newcomer_signs_in_and_edits_a_setpoint_within_its_limits(self):
        plc = self.open("tags", signed_in=False)
        self.click("Set", "[data-tag=limit]")
        self.type_into("[name=token]", "not-the-token", Keys.ENTER)
        self.expect("dialog .error", "The token is wrong")
        self.sign_in()
        for typed, cause in ("6", "from 0 to 5 m"), ("1,500", "no commas"):
            self.type_into("[name=value]", typed, Keys.ENTER)
            self.expect_part("dialog .error", cause)
        self.type_into("[name=value]", "2.25", Keys.ENTER)
        self.expect("[data-tag=doubled] .value", "4.5")
        self.assertEqual(plc.value("limit"), 2.25)

    def test_off_loopback_the_plant_shows_only_after_signing_in(self):
        self.open(signed_in=False, host=self.outside_address())
        self.expect("#link-banner b", "Locked")
        self.assertEqual(self.count(".tag"), 0)
        self.click("Sign in", "#link-banner")
        self.sign_in()
        self.expect("[data-tag=limit] .value", "1")
        self.click("Sign out")
        self.expect("#link-banner b", "Locked")
        self.assertEqual(self.count(".tag"), 0)

    def test_a_64_bit_integer_is_set_by_keyboard_and_stays_exact(self):
        plc = self.open("tags")
        self.type_into("[type=search]", "count")
        self.press(Keys.TAB * 4, Keys.ENTER)  # past the filter, CSV and the link to its trend
        self.expect("dialog h2", "Set count")
        self.press("9223372036854775807", Keys.ENTER)
        self.expect("[data-tag=count] .value", "9223372036854775807")
        self.assertEqual(plc.value("count"), 2**63 - 1)

    def test_a_force_is_confirmed_shown_and_released(self):
        plc = self.open()
        self.click("Force", "[data-tag=lamp]")
        self.confirm("Cancel")
        self.assertFalse(plc.tag("lamp")["forced"])
        self.click("Force", "[data-tag=lamp]")
        self.type_into("[name=value]", "ON")
        self.confirm("Force")
        self.click("Journal", "nav")
        self.expect_part("#force-banner", "lamp = ON, 9 min")
        self.click("Release", "#force-banner")
        self.confirm("Release")
        self.expect("#force-banner", None)
        self.assertEqual((plc.tag("lamp")["forced"], plc.value("lamp")), (False, False))

    def test_an_alarm_is_acknowledged_and_shelved_and_its_markup_stays_text(self):
        plc = self.open("alarms")
        self.raise_alarm(plc)
        self.expect("#alarm-banner [role=alert]", MARKUP)
        for view in "Overview", "Tags", "Journal", "Alarms":
            self.click(view, "nav")
            self.expect_part("main", MARKUP)
            self.assertEqual(self.count("img"), 0)
        self.click("Acknowledge", "#alarm-banner")
        self.wait_equal(lambda: plc.alarm("pressed"), "acked")
        self.click("Shelve", "[data-alarm=pressed]")
        self.confirm("Shelve")
        self.expect_part("[data-alarm=pressed]", "Shelved until")
        self.wait_for(lambda: self.text("#alarm-banner [role=alert]") != MARKUP, "the banner to drop it")

    def test_a_trend_draws_zooms_and_downloads(self):
        plc = self.open("trends?tags=limit,remote&ms=60000", signed_in=False)
        plc.write("limit", 4)
        plc.write("cut", True)
        self.expect("figure:nth-of-type(1) .key", "limit 4 m")
        self.expect("figure:nth-of-type(2) .key", "remote offline")
        pen_pixels = self.browser.execute_script("""
            const canvas = document.querySelector(".plot canvas");
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((red, i) => i % 4 === 0 && data[i + 3] > 100 && red > 30 && red < 60).length""")
        self.assertGreater(pen_pixels, 100)
        self.assertRegex(self.download("history.csv"), r"(?s)^time,tag.*,limit,4,good.*,remote,,offline,false\n$")
        plot = self.browser.find_element(By.CSS_SELECTOR, ".plot")
        ActionChains(self.browser).click_and_hold(plot).move_by_offset(150, 0).release().perform()
        self.wait_for(lambda: self.text("#span").count(":") == 4, "the zoomed span")
        self.click("Back to live")
        self.expect("#span", "Drag to zoom")

    def test_a_lost_controller_is_shown_and_found_again(self):
        plc = self.open("tags", signed_in=False)
        self.expect("[data-tag=limit] .quality", "good")
        plc.signal(signal.SIGSTOP)  # as with a pulled cable, nothing closes
        try:
            self.expect_part("#link-banner", "Every value is stale")
        finally:
            plc.kill()
        self.assertEqual((self.text("#state"), self.count(".tag:not(.is-stale)")), ("unknown", 0))
        self.start_panel('memory "added" { type = "int", init = 7 }', port=plc.port)
        self.expect("[data-tag=added] .value", "7")
        self.assertEqual((self.text("#link-banner"), self.count(".is-stale")), (None, 0))

    def test_more_tabs_than_the_browser_has_connections_all_work(self):
        plc = self.open("tags", signed_in=False)
        first = self.browser.current_window_handle
        for _ in range(6):
            self.browser.switch_to.new_window("tab")
            self.browser.get(plc.url)
            self.expect("#state", "run")
        for tab in set(self.browser.window_handles) - {first}:
            self.browser.switch_to.window(tab)
            self.browser.close()
        plc.write("limit", 3)
        self.browser.switch_to.window(first)
        self.expect("[data-tag=limit] .value", "3")

    def test_stop_start_a_fault_and_a_refused_reload_are_shown(self):
        plc = self.open("system")
        self.click("Stop", "main")
        self.confirm("Stop")
        self.expect("#state", "stop")
        self.click("Start", "#state-banner")
        self.confirm("Start")
        self.expect("#state", "run")
        self.write_file("logic.lua", "return function(")
        self.click("Reload", "main")
        self.click("Reload", "dialog")
        self.expect_part("dialog .error", "logic.lua:1")
        self.confirm("Cancel")
        plc.request("PUT", "/api/tags/count", {"value": 13})
        self.expect_part("#state-banner", "unlucky")

    def test_ten_thousand_tags_need_only_a_screenful_of_rows(self):
        self.open("tags", many_tags(10000), signed_in=False)
        self.expect("[data-tag=button] .value", "OFF")
        self.browser.execute_script("scrollTo(0, document.body.scrollHeight)")
        self.expect("[data-tag=m9999] .value", "0")
        self.assertLess(self.count(".tag"), 60)
        self.type_into("[type=search]", "number 7654")
        self.wait_equal(lambda: (self.count(".tag"), self.text(".tag .name")), (1, "m7654"))

    def test_blocks_are_live_and_downloads_hold_no_formula(self):
        plc = self.open("blocks", signed_in=False)
        self.expect_part("[data-key=held]", "TON")
        resting = self.text("[data-key=held]")
        self.raise_alarm(plc)
        self.wait_for(lambda: self.text("[data-key=held]") != resting, "the timer to run")
        for view, name in ("Tags", "tags.csv"), ("Journal", "events.csv"):
            self.click(view, "nav")
            self.expect("main h2", view)
            self.assertIn('"\'=1+1 ""水位""', self.download(name))

    def test_no_view_is_wider_than_a_phone(self):
        self.raise_alarm(self.open(signed_in=False, size=(360, 740)))
        for view in VIEWS:
            self.click(view.title(), "nav")
            self.expect("nav [aria-current]", view.title())
            self.wait_for(lambda: self.count("main li, main tbody tr"))
            self.assertTrue(self.browser.execute_script("return document.documentElement.scrollWidth <= 360"), view)
