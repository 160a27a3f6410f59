---@param t table
local function comes_back(t)
  t.line:send("SAY", { text = t.variant.text })
  t.line:expect("ECHO", { text = t.variant.text:upper() })
end

purpose {
  id = "ECHO_01",
  title = "Words come back in capitals",
  variants = { { id = "one", text = "hello" }, { id = "two", text = "good morning" } },
  run = comes_back,
}

purpose {
  id = "ECHO_02",
  title = "What is no letter comes back as it is",
  requires = { "digits or signs" },
  variants = function(t)
    return { { text = t.pics.digits and "123" or "+-" } }
  end,
  run = comes_back,
}
