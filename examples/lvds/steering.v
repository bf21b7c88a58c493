// The digital blocks that steer the delay-selecting receiver.

// Votes for the side that leads by MARGIN or more.
module voter #(parameter WIDTH = 7, parameter MARGIN = 2) (
    input clk,
    input [WIDTH-1:0] up,
    input [WIDTH-1:0] dn,
    output reg vote_up,
    output reg vote_dn
);
    integer lead;
    integer i;

    always @* begin
        lead = 0;
        for (i = 0; i < WIDTH; i = i + 1)
            lead = lead + (up[i] ? 1 : 0) - (dn[i] ? 1 : 0);
    end

    always @(posedge clk) begin
        vote_up <= lead >= MARGIN;
        vote_dn <= lead <= -MARGIN;
    end
endmodule

// Passes a vote on after COUNT equal votes in a row, and then counts anew.
module dlpf #(parameter COUNT = 3) (
    input clk,
    input up,
    input dn,
    output reg out_up,
    output reg out_dn
);
    reg [7:0] ups = 0;
    reg [7:0] dns = 0;
    wire [7:0] next_ups = up && !dn ? ups + 1 : 0;
    wire [7:0] next_dns = dn && !up ? dns + 1 : 0;

    always @(posedge clk) begin
        out_up <= next_ups == COUNT;
        out_dn <= next_dns == COUNT;
        ups <= next_ups == COUNT ? 0 : next_ups;
        dns <= next_dns == COUNT ? 0 : next_dns;
    end
endmodule
