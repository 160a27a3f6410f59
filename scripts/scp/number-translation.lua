-- Connects a call to the destination that a table gives for the dialled number, and lets any other continue.

local translations = number_table {
  file = setting("table", nil, "CSV with the columns dialled,destination; 0800* is a prefix"),
  columns = { "dialled", "destination" },
  default = { { "08001234567", "+4930123456" } },
}

stateless()

return function(dialogue)
  local call = dialogue:expect("initialDP")
  -- A mobile caller's number comes as the phone sent it.
  local destination = translations:lookup(call.calledPartyNumber or call.calledPartyBCDNumber)
  if destination then
    dialogue:invoke("connect", { destinationRoutingAddress = { destination } })
  else
    dialogue:invoke("continue")
  end
end
