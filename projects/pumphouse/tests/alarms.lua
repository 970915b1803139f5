test("the button silences the horn, and the lamp stays on while the cause lasts", function(t)
  t.set { level = 1.5, mains_ok = false }
  t.run "3s"
  t.expect { horn = true }
  t.set { ack_button = true }
  t.scan()
  t.expect { horn = false, lamp = true }
  t.set { mains_ok = true }
  t.scan()
  t.expect { lamp = false }
end)

test("a button that is stuck does not silence the next alarm", function(t)
  t.set { level = 1.5, mains_ok = true, ack_button = true }
  t.run "1s"
  t.set { mains_ok = false }
  t.run "3s"
  t.expect { horn = true }
end)

test("an alarm that nobody saw is still there after a power cut", function(t)
  t.set { level = 4.8, mains_ok = true, pump1_running = true, pump2_running = true }
  t.run "3s"
  t.restart "1h"
  t.set { level = 0.5 }
  t.scan()
  assert(t.alarm "flood" == "returned")
  t.expect { horn = true }
end)
