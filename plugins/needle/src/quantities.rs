//! The quantities of a drive.

use kinopt_core::{Form, Quantity, quantities};

quantities! {
    STROKE = Quantity::scalar("stroke", "From top to bottom").with_unit("mm")
        .with_form(Form::Smooth);
    ZONE_START = Quantity::scalar("zone_start", "The crank's angle as the needle enters the zone").with_unit("°");
    ZONE_END = Quantity::scalar("zone_end", "The crank's angle as it leaves the zone").with_unit("°");
    MEAN_SPEED = Quantity::scalar("mean_speed", "The zone's depth over the time in it").with_unit("mm/s")
        .with_form(Form::Smooth);
    PEAK_SPEED = Quantity::scalar("peak_speed", "Greatest speed in the zone").with_unit("mm/s")
        .with_form(Form::Smooth);
    HEAT = Quantity::scalar("heat", "Integral of the squared speed over the time in the zone").with_unit("mm²/s")
        .with_form(Form::Smooth);
    SPEED_SUM = Quantity::scalar("speed_sum", "Integral of speed over the zone's degrees, which is constant").with_unit("°·mm/s")
        .with_form(Form::Smooth);
    JERK_SUM = Quantity::scalar("jerk_sum", "Integral of the absolute jerk over a turn's degrees").with_unit("°·mm/s³")
        .with_form(Form::Smooth);
    PEAK_ACCELERATION = Quantity::scalar("peak_acceleration", "Over a turn").with_unit("mm/s²")
        .with_form(Form::Smooth);
    PEAK_JERK = Quantity::scalar("peak_jerk", "Over a turn").with_unit("mm/s³");
    MIN_TRANSMISSION = Quantity::scalar("min_transmission", "Worst transmission angle over a turn").with_unit("°")
        .with_form(Form::Least);
    GRASHOF_MARGIN = Quantity::scalar("grashof_margin", "Length to spare before the crank locks")
        .with_form(Form::Least).unreported();
    ASSEMBLY_MARGIN = Quantity::scalar("assembly_margin", "Length to spare before it comes apart").unreported()
        .with_form(Form::Least);
    ZONE_MARGIN = Quantity::scalar("zone_margin", "Stroke left below the zone").unreported()
        .with_form(Form::Smooth);
    STROKE_MARGIN = Quantity::scalar("stroke_margin", "What is left of the stroke's tolerance").unreported()
        .with_form(Form::Least);

    ANGLE = Quantity::series("angle", "The crank's angle, each degree from 0");
    POSITION = Quantity::series("position", "The needle's height, in mm");
    SPEED = Quantity::series("speed", "In mm/s, upward");
    ACCELERATION = Quantity::series("acceleration", "In mm/s^2");
    JERK = Quantity::series("jerk", "In mm/s^3");
}
