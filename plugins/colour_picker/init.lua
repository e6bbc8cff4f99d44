-- Two editors for a field that holds a colour. Give a field one in the config:
--   "plugin_fields": { "body": "colour_picker/mixer" }
plugin_info = {
  name = "colour_picker",
  version = "1.0.0",
  description = "Edits a field that holds a colour, in the terminal console",
  author = "The modula-plugins authors",
  license = "MIT",
  interfaces = {
    { name = "swatch", label = "Swatches", mode = "inline" },
    { name = "mixer", label = "Colour mixer", mode = "overlay" },
  },
}
