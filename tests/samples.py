"""A small file of each format, made here from its layout. All hold the same two days of wind."""

import io

import numpy as np
import pandas as pd

KNOT = 1852 / 3600
TIMES = pd.date_range("2021-03-14", periods=48, freq="h")
TENTHS = np.tile([0, 15, 31, 46, 62, 77, 51, 36, 26, 103, 41, 21], 4)
SPEEDS = TENTHS / 10
DAYS = pd.date_range("2021-03-01", periods=48)


def lines(top, row, times=TIMES, bottom=""):
    return top + "".join(row(t, n) + "\n" for t, n in zip(times, TENTHS, strict=True)) + bottom


def isd_wind(n):
    return "999,9,C,9999,9" if n == 0 else f"270,1,N,{n:04},1"


def comma(number):
    return f"{number:g}".replace(".", ",").replace("0,", ",", int(number < 1))


def isd_line(t, wind):
    return (
        f"000067867099999{t:%Y%m%d%H%M}4-19450+029850FM-12+142999999V020{wind.replace(',', '')}{'9' * 17}"
        "+02101+00501101501"
    )


def gsod_line(t, n):
    others = "68.0  8    50.0  8  9999.9  0   858.0  8    6.2  8"
    return f"678670 99999  {t:%Y%m%d}    {others}  {n / 10 / KNOT:.5f}  8  999.9   45.0"


GSOD_TOP = "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     MXSPD   GUST\n"
GHCN = (
    "Year|Month|Day|Hour|Minute|{}|wind_direction|wind_speed|wind_speed_Measurement_Code|"
    "wind_speed_Quality_Code|wind_speed_Source_Code\n"
)
EPW_TOP = (
    "LOCATION,Gweru,MI,ZWE,Own,678670,-19.45,29.85,2.0,1429\n"
    + "COMMENTS 1,\n" * 6
    + "DATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
)
FORMATS = {
    "isd_csv": lines(
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,REPORT_TYPE,WND,TMP\n",
        lambda t, n: f'67867099999,{t:%Y-%m-%dT%H:%M:%S},-19.45,29.85,1429,FM-12,"{isd_wind(n)}","+0210,1"',
        bottom='67867099999,2021-03-16T00:00:00,-19.45,29.85,1429,SOD  ,"270,1,N,0200,1",\n'
        '67867099999,2021-03-16T01:00:00,-19.45,29.85,1429,FM-12,"270,1,N,0400,3",\n',
    ),
    "isd_fixed": lines("", lambda t, n: isd_line(t, isd_wind(n))),
    "isd_lite": lines("", lambda t, n: f"{t:%Y %m %d %H}   210    50 10150   270 {n:5} -9999     0 -9999"),
    "gsod": lines(
        '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","TEMP","STP","WDSP","MXSPD"\n',
        lambda t, n: (
            f'"67867099999","{t:%Y-%m-%d}","-19.45","29.85","1429","  68.0","858.0"," {n / 10 / KNOT:.5f}","999.9"'
        ),
        DAYS,
        '"67867099999","2021-05-01","-19.45","29.85","1429","  68.0","858.0","999.9","999.9"\n',
    ),
    "gsod_op": lines(GSOD_TOP, gsod_line, DAYS, GSOD_TOP),
    "gsod_order": lines(
        "STN---,WBAN , YEARMODA,   TEMP,  ,   DEWP,  ,  SLP  ,  ,  STP  ,  , VISIB,  ,  WDSP,  , MXSPD,  GUST,\n",
        lambda t, n: ", ".join(gsod_line(t, n).split()) + ",",
        DAYS,
    ),
    "ghcnh_1_0": lines(
        "Station_ID|Station_name|" + GHCN.format("Latitude|Longitude|Elevation"),
        lambda t, n: f"ZI1|GWERU|{t:%Y|%m|%d|%H|%M}|-19.45|29.85|1429|VRB|{n / 10}|N-Normal|5|343",
        bottom="ZI1|GWERU|2021|03|16|00|00|-19.45|29.85|1429|90|30.0|N|5|220\n",
    ),
    "ghcnh_1_1": lines(
        "STATION|Station_name|DATE|" + GHCN.format("LATITUDE|LONGITUDE|ELEVATION"),
        lambda t, n: f"ZI1|GWERU|{t:%Y-%m-%dT%H:%M:%S|%Y|%m|%d|%H|%M}|-19.45|29.85|1429|90|{n / 10}|N|4|220",
        bottom="ZI1|GWERU|2021-03-16T00:00:00|2021|03|16|00|00|-19.45|29.85|1429|90|30.0|N|s|343\n",
    ),
    "iem_asos": lines(
        "#DEBUG: a note\nstation,valid,lon,lat,drct,sknt,gust\n",
        lambda t, n: f"FVTL,{t:%Y-%m-%d %H:%M},29.85,-19.45,M,{n / 10 / KNOT:.5f},45",
        bottom="FVTL,2021-03-16 00:00,29.85,-19.45,M,M,M\n",
    ),
    "dwd_hourly": lines(
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n",
        lambda t, n: f"        77;{t + pd.Timedelta('1h'):%Y%m%d%H};    5;{n / 10:6};990;eor",
        bottom="        77;2021031601;    5;  -999;-999;eor\n",
    ),
    "dwd_10min": lines(
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor\n", lambda t, n: f"   77;{t:%Y%m%d%H}10;  3;{n / 10:6}; 90;eor"
    ),
    "knmi_hourly": lines(
        "# 999:  29.850  -19.450  1429.00  Gweru\n# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX\n\n",
        lambda t, n: f"  999,{t:%Y%m%d},{t.hour + 1:5},  990,{n:5},   10,  200",
    ),
    "knmi_daily": lines(
        "# STN,YYYYMMDD,DDVEC,FHVEC,   FG,  FHX\n\n", lambda t, n: f"  999,{t:%Y%m%d},  200,    5,{n:5},  120", DAYS
    ),
    "met_eireann": lines(
        "Station Name: GWERU\nStation Height: 1429 M\nLatitude:-19.45  ,Longitude: 29.85\n\n"
        "date,ind,temp,ind,wdsp,ind,wddir\n",
        lambda t, n: f"{t:%d-%b-%Y %H:%M},0,21,111,{n / 10 / KNOT:.5f},111,270".lower(),
        bottom="16-mar-2021 00:00,0,21,4,50,4,270\n",
    ),
    "inmet": lines(
        "REGIAO:;NE\nUF:;PE\nESTACAO:;GWERU\nCODIGO (WMO):;A999\nLATITUDE:;-19,45\nLONGITUDE:;29,85\nALTITUDE:;1429\n"
        "DATA DE FUNDACAO:;01/01/00\nData;Hora UTC;VENTO, RAJADA MAXIMA (m/s);VENTO, VELOCIDADE HORARIA (m/s);\n",
        lambda t, n: f"{t:%Y/%m/%d;%H%M} UTC;15,5;{comma(n / 10)};",
    ),
    "inmet_bdmep": lines(
        "Nome: GWERU\nCodigo Estacao: 99999\nLatitude: -19.45\nLongitude: 29.85\nAltitude: 1429\nData Inicial: "
        "2021-03-14\n\n"
        "Data Medicao;Hora Medicao;VENTO, VELOCIDADE HORARIA(m/s);\n",
        lambda t, n: f"{t:%Y-%m-%d;%H%M};{comma(n / 10)};",
        bottom="2021-03-16;0000;null;\n",
    ),
    "nasa_power": lines(
        "-BEGIN HEADER-\nDates (month/day/year): 03/14/2021 through 03/16/2021 in LST\n"
        "Location: Latitude  -19.45   Longitude 29.85\n-END HEADER-\nYEAR,MO,DY,HR,WS50M\n",
        lambda t, n: f"{t.year},{t.month},{t.day},{t.hour},{n / 10}",
        bottom="2021,3,16,0,-999\n",
    ),
    "epw": lines(
        EPW_TOP, lambda t, n: f"2021,{t.month},{t.day},{t.hour + 1},0,?,21,5,40,85800,{'0,' * 10}270,{n / 10},0"
    ),
    "windographer": lines(
        "Created 01-04-2021 10:00 by Windographer 4.0\n\nLatitude = S 19.45\nLongitude = E 29.85\nElevation = "
        "1429 m\n\n"
        "Time stamps indicate the beginning of the time step.\n\nDate/Time\tSpd60mN\tSpd60mNMax\tSpd60mNStd\n",
        lambda t, n: f"{t:%d/%m/%Y %H:%M}\t{n / 10}\t20\t{n / 100}",
    ),
    "nrg": lines(
        "NRG Export Service\n\nExport Parameters\nSite Number:\t000001\n\nSite Properties\nLatitude:\t-19.45\n"
        "Longitude:\t29.85\nElevation:\t1429\nTime Zone:\tUTC+2:00\n\nData\n"
        "Timestamp\tCh1_Anem_60.00m_N_Gust_m/s\tCh1_Anem_60.00m_N_Avg_m/s\tCh1_Anem_60.00m_N_SD_m/s\n",
        lambda t, n: f"{t}\t20\t{n / 10}\t{n / 100}",
    ),
    "toa5": lines(
        '"TOA5","Gweru","CR300"\n"TIMESTAMP","RECORD","WS_1","WS_2"\n"TS","RN","miles/hour","miles/hour"\n"","","Max","Avg"\n',
        lambda t, n: f'"{t + pd.Timedelta("1h")}",1,40,{n / 4.4704:.5f}',
        bottom='"2021-03-16 01:00:00",1,"NAN","NAN"\n',
    ),
}
WITHOUT_POSITION = {"isd_lite", "gsod_op", "gsod_order", "dwd_hourly", "dwd_10min", "knmi_daily", "toa5"}
DAILY = {"gsod", "gsod_op", "gsod_order", "knmi_daily"}

TAB = "Two sectors\n-19.45 29.85 40\n2 1.0 0.0\n 75 25\n2 200 0\n4 600 500\n6 200 500\n"
SERIES = lines("time,speed\n", lambda t, n: f"{t:%Y-%m-%d %H:%M},{n / 10}")
FREQUENCIES = "station,speed_from,speed_to,count\nA,0,2,200\nA,2,4,1500\nA,4,6,700\nA,6,8,100\n"
SUMMARY = (
    "station,latitude,longitude,elevation_m,height_m,k,c\nA,-19.45,29.85,1429,10,1.9,4.5\n"
    "007,-17.83,31.02,1470,12,2.1,5.5\n"
)


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(map(pd.Series, rows), dtype=object).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return buffer.getvalue()
