local calls = require "lib.calls"

purpose {
  ids = { "GG_NU_01", "IG_NU_01", "II_NU_01" },
  title = "ReleaseCall bars the call",
  run = function(t)
    t.a:send("IAM", calls.plain_iam(t))
    t.scf:expect("initialDP", { serviceKey = t.service.service_key })
    t.scf:invoke("releaseCall", { cause = 21 })
    t.scf:close()
    t.a:expect("REL", { causeIndicators = 21 })
    t.b:expect_nothing()
  end,
}
