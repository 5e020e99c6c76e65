
file delete {file}
if {{[get_property SLACK $path] >= 0}} {{
  write_bitstream -force {file}
}} else {{
  puts "Timing is missed, so there is no bitstream."
}}