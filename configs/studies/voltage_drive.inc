# The voltage-driven generator of ../generator_voltage.cfg, for the studies to include.
# They give the parameters U, gap, conductivity, sclc and cycles.
mesh = { shape = "interdigitated"; thickness = "100 nm"; electrode_width = "50 nm"; gap = "gap";
         element_size = "8.3334 nm"; adapt = true; };
regions = {
  film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C";
           conductivity = "conductivity"; sclc_coefficient = "sclc"; };
};
periodic = ( { from = "left"; to = "right"; } );
supports = ( { on = "bottom"; y = 0; }, { at = (0, 0); x = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; lean = "2 deg"; };
stages = (
  { name = "relax"; duration = "1000 s"; leakage = false; },
  { name = "cycle"; period = "8000 s"; cycles = "cycles";
    voltage = { A = "U * triangle(t / period)"; B = "-U * triangle(t / period)"; }; }
);
solver = { accuracy = "1 %"; };
output = { mirror = { x = "25e-9 + gap / 2"; }; };
