test("water that was pumped while the controller was down is counted once", function(t)
  t.set { pulses = 1000 }
  t.run "1s"
  t.set { pulses = 1020 }
  t.run "1s"
  t.expect { water_m3 = 0.2 }
  t.restart "10m"
  t.set { pulses = 9020 }
  t.run "1s"
  t.expect { water_m3 = 80.2 }
end)

test("the flow follows the pulses, and falls to 0", function(t)
  for count = 0, 200, 2 do
    t.set { pulses = count }
    t.run "100ms"
  end
  t.expect({ flow = 720 }, 1)
  t.run "2s"
  t.expect { flow = 0 }
end)
