suite {
  document = { name = "The toy standard", edition = "V1", title = "Lines that come back in capitals" },
  groups = { ECHO = "what comes back" },
  peer = "echo",
  ports = { "line" },
  protocol = "lines",
  doctor = { { step = "echo", purpose = "ECHO_01", shows = "a word comes back", basic = true } },
}

pics {
  digits = { default = true, about = "The server takes digits." },
  signs = { default = false, about = "The server takes signs." },
}
