# The p-median model of points.csv, in GNU MathProg.
set Site;
param x{Site};
param y{Site};
table points IN "CSV" "points.csv": Site <- [site], x, y;

var open{Site} binary;
var serves{Site, Site} >= 0, <= 1;

s.t. served{j in Site}: sum{i in Site} serves[i, j] = 1;
s.t. only_if_open{i in Site, j in Site}: serves[i, j] <= open[i];
s.t. medians: sum{i in Site} open[i] = 10;

minimize total: sum{i in Site, j in Site} sqrt((x[i] - x[j])^2 + (y[i] - y[j])^2) * serves[i, j];
end;
