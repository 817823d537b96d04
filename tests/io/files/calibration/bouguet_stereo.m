%-- The left camera:
fc_left = [ 500.5 ; 501.5 ];
cc_left = [ 321.5 ; 238.25 ];
alpha_c_left = 0.0;
kc_left = [ -0.25 ; 0.125 ; 0.001 ; -0.002 ; 0.0 ];
kc_left_error = [ 0.01 ; 0.01 ; 0.01 ; 0.01 ; 0.0 ];

%-- The right camera:
fc_right = [ 500.5 ; 501.5 ];
cc_right = [ 321.5 ; 238.25 ];
alpha_c_right = 0.0;
kc_right = [ -0.25 ; 0.125 ; 0.001 ; -0.002 ; 0.0 ];
kc_right_error = [ 0.01 ; 0.01 ; 0.01 ; 0.01 ; 0.0 ];

nx = 640;
ny = 480;
om = [ 0 ; -0.2 ; 0 ];
T = [ -98.00666 ; 0 ; -19.86693 ];
