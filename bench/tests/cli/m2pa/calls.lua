-- Basic calls through a transit exchange, from each trunk and released from each end.

local calls = require "lib.calls"
local patterns = require "lib.patterns"

local variants = {}
for _, way in ipairs { { "a", "b" }, { "b", "a" } } do
  for _, releasing in ipairs { "caller", "called" } do
    local id = way[1] .. "_" .. releasing
    table.insert(variants, { id = id, from = way[1], to = way[2], releasing = releasing })
  end
end

purpose {
  id = "TRANSIT",
  variants = variants,
  run = function(t)
    local caller, called = t[t.variant.from], t[t.variant.to]
    local number = calls.number(t.lab.numbers.destination)
    local iam = caller:send("IAM", calls.plain_iam(t, { calledPartyNumber = number }))
    called:expect("IAM", {
      calledPartyNumber = { digits = patterns.called_digits(number.digits) },
      callingPartyNumber = { digits = iam.callingPartyNumber.digits },
    })
    called:send("ACM", { backwardCallIndicators = {} })
    caller:expect("ACM")
    called:send("ANM")
    caller:expect("ANM")

    local first, second = caller, called
    if t.variant.releasing == "called" then
      first, second = called, caller
    end
    first:send("REL", { causeIndicators = { value = 31 } })
    second:expect("REL", { causeIndicators = { value = 31 } })
    first:expect("RLC")
  end,
}
