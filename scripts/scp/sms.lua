-- Controls short messages: bars some, sends some to another number, and lets the rest go. For CAP 3 and 4.

local barred = number_table {
  file = setting("barred", nil, "CSV with the column barred; 0900* is a prefix"),
  columns = { "barred" },
  default = { { "0900*" } },
}
local translations = number_table {
  file = setting("table", nil, "CSV with the columns dialled,destination"),
  columns = { "dialled", "destination" },
  default = { { "08001234567", "+4930123456" } },
}

local RP_CAUSE_CALL_BARRED = 10 -- TS 24.011 table 8.4

stateless()

return function(dialogue)
  local recipient = dialogue:expect("initialDPSMS").destinationSubscriberNumber
  local destination = translations:lookup(recipient)
  if barred:lookup(recipient) then
    dialogue:invoke("releaseSMS", RP_CAUSE_CALL_BARRED)
  elseif destination then
    dialogue:invoke("connectSMS", { destinationSubscriberNumber = destination })
  else
    dialogue:invoke("continueSMS")
  end
end
