# The voltage-driven generator of ../generator_voltage.cfg, for the studies to include.
# They give the parameters size, U, gap, conductivity, sclc and cycles.
#
# A size below 1 makes a small model. Its fields, and its leakage per cycle, are those of the full one.
mesh = { shape = "interdigitated"; thickness = "size * 100e-9"; electrode_width = "size * 50e-9"; gap = "size * gap";
         element_size = "8.3334 nm"; adapt = true; };
regions = {
  film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C";
           conductivity = "conductivity / size"; sclc_coefficient = "sclc / size"; };
};
periodic = ( { from = "left"; to = "right"; } );
supports = ( { on = "bottom"; y = 0; }, { at = (0, 0); x = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; lean = "2 deg"; };
stages = (
  { name = "relax"; duration = "1000 s"; leakage = false; },
  { name = "cycle"; period = "size * 8000"; cycles = "cycles";
    voltage = { A = "size * U * triangle(t / period)"; B = "-size * U * triangle(t / period)"; }; }
);
solver = { accuracy = "1 %"; };
output = { mirror = { x = "size * (25e-9 + gap / 2)"; }; };
