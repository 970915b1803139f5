-- `takt test` runs this on a virtual clock, with no hardware.
test("the lamp stays on for a while after the button", function(t)
  t.set { button = true }
  t.scan()
  t.expect { lamp = true }
  t.set { button = false }
  t.run "2s"
  t.expect { lamp = true }
  t.run "2s"
  t.expect { lamp = false }
end)
