# The voltage-driven generator on the dissertation's uniform mesh, in fixed steps of 100 s, for the studies to include.
# They give the parameters U, conductivity and cycles.
mesh = { shape = "interdigitated"; thickness = "100 nm"; electrode_width = "50 nm"; gap = "100 nm";
         element_size = "3.3334 nm"; };
regions = {
  film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C"; conductivity = "conductivity"; };
};
periodic = ( { from = "left"; to = "right"; } );
supports = ( { on = "bottom"; y = 0; }, { at = (0, 0); x = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; };
stages = (
  { name = "relax"; duration = "1000 s"; max_step = "100 s"; leakage = false; },
  { name = "cycle"; period = "8000 s"; cycles = "cycles"; step = "100 s";
    voltage = { A = "U * triangle(t / period)"; B = "-U * triangle(t / period)"; }; }
);
