[Version] 2.1
# Hz Z RI
[Number of Frequencies] 2
[Begin Information]
x
[End Information]
[Reference]
75
1 2 3
2 3 4
[End]
