-- Turns every other stream on the same speaker down while Yinjie speaks. docs/music.md says how to install it.
load_script("yinjie-ducking.lua", { decibels = -20 })
