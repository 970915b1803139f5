local function healthy(t)
  t.set { level = 1.5, mains_ok = true, pump1_running = false, pump2_running = false }
  t.scan()
end

-- Runs with auxiliary contacts that follow the contactors.
local function run_well(t, seconds)
  for _ = 1, seconds * 10 do
    t.set { pump1_running = t.get "pump1", pump2_running = t.get "pump2" }
    t.run "100ms"
  end
end

test("the duty pump waits for the level to settle, and runs down to the stop level", function(t)
  healthy(t)
  t.set { level = 2.6 }
  t.run "2s"
  t.expect { pump1 = false }
  t.scan()
  t.expect { pump1 = true, pump2 = false }
  t.set { level = 1.1 }
  run_well(t, 60)
  t.expect { pump1 = true }
  t.set { level = 0.9 }
  t.scan()
  t.expect { pump1 = false, pump2 = false }
end)

test("the pumps take turns, through a power cut too", function(t)
  healthy(t)
  t.set { level = 2.6 }
  run_well(t, 3)
  t.set { level = 0.9 }
  run_well(t, 1)
  t.restart()
  t.set { level = 2.6 }
  run_well(t, 3)
  t.expect { pump1 = false, pump2 = true }
end)

test("the standby pump joins at the assist level", function(t)
  healthy(t)
  t.set { level = 3.6 }
  run_well(t, 3)
  t.expect { pump1 = true, pump2 = true }
end)

test("the standby takes over from a pump that does not start", function(t)
  healthy(t)
  t.set { level = 2.6 }
  t.run "8s"
  t.expect { pump1 = false, pump2 = true, horn = true }
  run_well(t, 30)
  t.expect { pump1 = false, pump2 = true }
  assert(t.alarm "pump1_failed" == "returned")
end)

test("a lost level signal stops the pump at once, and raises an alarm", function(t)
  healthy(t)
  t.set { level = 2.6 }
  run_well(t, 3)
  t.offline "level"
  t.scan()
  t.expect { pump1 = false, pump2 = false }
  t.run "3s"
  assert(t.alarm "no_level" == "unacked")
end)

test("running hours add up", function(t)
  healthy(t)
  t.set { level = 2.6, pump1_running = true }
  t.run "30m"
  t.expect({ pump1_hours = 0.5, pump2_hours = 0 }, 0.001)
end)
