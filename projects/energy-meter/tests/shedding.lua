local function with_heater_on(t)
  t.set { power = 10 }
  t.run "9s"
  t.expect { heater = false }
  t.run "2s"
  t.expect { heater = true }
end

test("the heater is shed by a lasting overload, but not by a short one", function(t)
  with_heater_on(t)
  t.set { power = 25 }
  t.run "1s"
  t.expect { heater = true }
  t.run "2s"
  t.expect { heater = false }
end)

test("the heater stays off while it would overload the site", function(t)
  t.set { power = 15 }
  t.run "1m"
  t.expect { heater = false }
end)

test("without a reading the heater is off, and afterwards it waits again", function(t)
  with_heater_on(t)
  t.offline "power"
  t.scan()
  t.expect { heater = false }
  with_heater_on(t)
end)
