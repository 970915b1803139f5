local function set_all(t, count)
  for n = 1, 24 do
    t.set { ["flat" .. n .. "_pulses"] = count(n) }
  end
end

test("each flat is billed for its own pulses", function(t)
  set_all(t, function() return 5000 end)
  t.run "1s"
  set_all(t, function(n) return 5000 + 10 * n end)
  t.run "1s"
  t.expect { flat1_m3 = 0, flat24_m3 = 0 } -- too fast to be true, so held back
  t.restart "1h"
  t.scan()
  t.expect { flat1_m3 = 0.01, flat7_m3 = 0.07, flat24_m3 = 0.24, building_m3 = 3 }
end)

test("a module that lost its counts in a power cut costs nobody anything", function(t)
  t.set { flat3_pulses = 90000 }
  t.run "1s"
  t.restart "20m"
  t.set { flat3_pulses = 4 }
  t.run "5s"
  t.expect { flat3_m3 = 0.004 }
end)

test("a total is set to its meter's dial", function(t)
  t.set { flat2_pulses = 10, dial_m3 = 123.456, dial_flat = 2 }
  t.run "1s"
  t.set { flat2_pulses = 11 }
  t.run "1s"
  t.expect { flat2_m3 = 123.457, flat1_m3 = 0, dial_flat = 0 }
end)

test("a slow leak raises an alarm after three hours", function(t)
  for count = 0, 38 do
    t.set { flat5_pulses = count }
    t.run "5m"
    assert(t.alarm "flat5_leak" == (count > 36 and "unacked" or "normal"), "after pulse " .. count)
  end
end)
