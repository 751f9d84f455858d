"""Orders, stock and routings as four ERPs lay them out, after their public documents. The data is made up.

In each, 600 JAM-1 and 300 JAM-2 are open, 50 JAM-1 worth 4 each are in stock, and the filler makes 120 and 60 an hour.
"""

ODOO = {
    "sale.order.csv": """\
"Order Reference","Customer","Delivery Date","Status","Order Lines/Product","Order Lines/Quantity",\
"Order Lines/Delivery Quantity","Order Lines/Unit of Measure","Order Lines/Unit Price"
"S00021","Alder Shop","2026-01-14 08:00:00","Sales Order","[JAM-1] Plum jam","1000.0","400.0","Units","6.5"
"","","","","[JAM-2] Fig jam","300.0","0.0","Units","7.0"
"","","","","","0.0","0.0","","0.0"
"S00022","Birch Store","2026-01-15 08:00:00","Cancelled","[JAM-1] Plum jam","70.0","0.0","Units","6.5"
"","","","","[JAM-2] Fig jam","80.0","0.0","Units","7.0"
"S00023","Birch Store","","Quotation","[JAM-2] Fig jam","5.0","0.0","Units","7.0"
""",
    "product.product.csv": """\
"Internal Reference","Name","Sales Price","Cost","Quantity On Hand","Forecasted Quantity","Unit of Measure"
"JAM-1","Plum jam","6.5","4.0","50.0","-550.0","Units"
"JAM-2","Fig jam","7.0","0.0","0.0","-300.0","Units"
""",
    "mrp.routing.workcenter.csv": """\
"Operation","Bill of Material","Work Center","Duration Computation","Duration"
"Fill","[JAM-1] Plum jam","Filler","Set duration manually","0.5"
"Label","[JAM-1] Plum jam","Labeller","Set duration manually","0.1"
"Fill","[JAM-2] Fig jam","Filler","Set duration manually","1.0"
""",
}
ERPNEXT = {
    "Sales Order Analysis.csv": """\
Date,Sales Order,Status,Customer,Item Code,Description,Qty,Delivered Qty,Qty to Deliver,Billed Qty,Qty to Bill,\
Amount,Delivery Date,Delay (in Days),Warehouse,Company
22-12-2025,SAL-ORD-2025-00007,To Deliver and Bill,Alder Shop,JAM-1,Plum jam,1000,400,600,0,1000,6500,14-01-2026,0,\
Stores - P,Preserves
22-12-2025,SAL-ORD-2025-00007,To Deliver and Bill,Alder Shop,JAM-2,Fig jam,300,0,300,0,300,2100,14-01-2026,0,\
Stores - P,Preserves
01-12-2025,SAL-ORD-2025-00005,Closed,Birch Store,JAM-2,Fig jam,90,10,80,10,80,630,10-12-2025,26,Stores - P,Preserves
Total,,,,,,1390,410,980,10,1380,9230,,26,,
""",
    "Stock Balance.csv": """\
Item,Item Name,Item Group,Warehouse,Stock UOM,Balance Qty,Balance Value,Opening Qty,In Qty,Out Qty,Valuation Rate
JAM-1,Plum jam,Products,Stores - P,Nos,50,200,0,450,400,4
Total,,,,,50,200,0,450,400,
""",
    "BOM.csv": """\
ID,Item,Quantity,Is Active,Operation (Operations),Workstation (Operations),Operation Time (Operations),\
Batch Size (Operations)
BOM-JAM-1-001,JAM-1,100,1,Label,Labeller,10,1
,,,,Fill,Filler,50,1
BOM-JAM-2-001,JAM-2,100,0,Fill,Filler,10,1
BOM-JAM-2-002,JAM-2,100,1,Fill,Filler,100,1
""",
}
BUSINESS_CENTRAL = {
    "Sales Lines.csv": """\
Document Type,Document No.,Sell-to Customer No.,Type,No.,Description,Location Code,Quantity,Unit of Measure Code,\
Line Amount Excl. VAT,Shipment Date,Outstanding Quantity
Order,101005,10000,Item,JAM-1,Plum jam,MAIN,"1,000",PCS,"6,500.00",1/14/2026,600
Order,101005,10000,,,Call before delivery,,0,,0.00,,0
Order,101005,10000,G/L Account,6810,Freight,MAIN,1,,40.00,1/14/2026,1
Order,101006,20000,Item,JAM-2,Fig jam,MAIN,300,PCS,"2,100.00",1/9/2026,300
Quote,1001,20000,Item,JAM-2,Fig jam,MAIN,80,PCS,560.00,1/20/2026,80
""",
    "Items.csv": """\
No.,Description,Type,Inventory,Base Unit of Measure,Routing No.,Unit Cost,Unit Price
JAM-1,Plum jam,Inventory,50,PCS,R-SMALL,4.00,6.50
JAM-2,Fig jam,Inventory,0,PCS,R-LARGE,4.20,7.00
JAM-3,Quince jam,Inventory,0,PCS,R-LARGE,4.20,7.00
""",
    "Routing Lines.csv": """\
Routing No.,Operation No.,Type,No.,Description,Setup Time,Setup Time Unit of Meas. Code,Run Time,\
Run Time Unit of Meas. Code,Wait Time,Lot Size
R-SMALL,10,Work Center,Filler,Fill,30,MINUTES,0.5,MINUTES,0,1
R-SMALL,20,Work Center,Labeller,Label,5,MINUTES,0.1,MINUTES,0,1
R-LARGE,10,Work Center,Filler,Fill,0.5,HOURS,1,HOURS,0,60
""",
}
NETSUITE = {
    "SearchResults412.csv": """\
Internal ID,Date,Document Number,Name,Status,Line ID,Item,Quantity,Quantity Fulfilled/Received,Ship Date,Location
881,12/22/2025,SO1042,Alder Shop,Partially Fulfilled,0,,,,1/14/2026,Main
881,12/22/2025,SO1042,Alder Shop,Partially Fulfilled,1,JAM-1,1000,400,1/14/2026,Main
881,12/22/2025,SO1042,Alder Shop,Partially Fulfilled,2,JAM-2,300,,1/14/2026,Main
870,12/1/2025,SO1031,Birch Store,Closed,1,JAM-2,90,10,12/10/2025,Main
""",
    "SearchResults77.csv": """\
Internal ID,Name,Display Name,Type,Inventory Location,On Hand,Location On Hand,Location Available,Average Cost
12,JAM-1,Plum jam,Assembly/Bill of Materials,Main,50,50,0,4
""",
    "SearchResults9.csv": """\
Name,Item,Operation Sequence,Operation Name,Manufacturing Work Center,Setup Time (Min),Run Rate (Min/Unit)
Plum routing,JAM-1,10,Fill,Filler,30,0.5
Plum routing,JAM-1,20,Label,Labeller,5,0.1
Fig routing,JAM-2,10,Fill,Filler,30,1
""",
}
SYSTEMS = {"Odoo": ODOO, "ERPNext": ERPNEXT, "Business Central": BUSINESS_CENTRAL, "NetSuite": NETSUITE}
