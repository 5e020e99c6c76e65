//! Reading and writing files: configurations, pictures, measurements, output folders.
