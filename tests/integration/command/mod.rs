//! The command lines, run as a script would run them.

mod allan;
mod change;
mod estimate;
mod examples;
mod faults;
mod formats;
mod fringe;
mod live;
mod manual;
mod plots;
mod program;
mod records;
mod site;
mod without_record;
