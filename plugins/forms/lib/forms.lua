-- The forms by name, each with its fields in order. `max` is in bytes.
return {
  contact = {
    { name = "name", required = true, max = 100 },
    { name = "email", required = true, max = 254, pattern = "^[^%s@]+@[^%s@]+%.[^%s@.]+$", hint = "an email address" },
    { name = "company", max = 100 },
    { name = "message", required = true, max = 2000, multiline = true },
  },
}
