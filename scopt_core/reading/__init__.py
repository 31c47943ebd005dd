"""What helps to read a result: residuals and profiles of images, edges and layouts of graphs."""
