using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Threading.Channels;

namespace PSTransfer.TestServers;

public sealed record FtpServerFile(byte[] Bytes, DateTimeOffset Modified);

/// <summary>An FTP server over files in memory, which can be told to misbehave. Names are Latin-1, a byte to a character.</summary>
public sealed class FtpServer : LoopbackServer
{
    private readonly Dictionary<string, object> _claims = [];
    private int _present;

    public string Url => $"{(IsImplicit ? "ftps" : "ftp")}://localhost:{Port}";

    /// <summary>By full path. A folder's ends in a slash.</summary>
    public ConcurrentDictionary<string, FtpServerFile> Files { get; } = new() { ["/"] = new([], TestData.Modified) };

    /// <summary>Replies that take the place of the real ones, by verb or by whole command.</summary>
    public ConcurrentDictionary<string, string> Replies { get; } = new();

    /// <summary>Listings that take the place of the real ones, by folder, or by * for all.</summary>
    public ConcurrentDictionary<string, string> Listings { get; } = new();

    public ConcurrentQueue<string> Commands { get; } = new();

    /// <summary>How each upload ended for the server, whether or not the client was still there to hear it.</summary>
    public Channel<string> UploadEndings { get; } = Channel.CreateUnbounded<string>();

    /// <summary>How the first client left: with QUIT, or null if it just hung up.</summary>
    public TaskCompletionSource<string?> Farewell { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Where each passive connection arrived.</summary>
    public ConcurrentQueue<string> DataAddresses { get; } = new();

    /// <summary>Offers TLS.</summary>
    public TestCertificate? Certificate { get; set; }

    /// <summary>Another one for data connections.</summary>
    public TestCertificate? DataCertificate { get; set; }

    public bool IsImplicit { get; set; }

    public bool AsksForCertificate { get; set; }

    /// <summary>The subject of each handshake's client certificate, or nothing.</summary>
    public ConcurrentQueue<string> Clients { get; } = new();

    /// <summary>Ends data connections without TLS's own notice.</summary>
    public bool OmitsCloseNotice { get; set; }

    /// <summary>Is added to each answer to SIZE.</summary>
    public int SizeError { get; set; }

    /// <summary>The disk is full once an upload is larger.</summary>
    public int Room { get; set; } = int.MaxValue;

    /// <summary>Is named in PASV replies, and listened on as well.</summary>
    public IPAddress? PasvAddress { get; set; }

    /// <summary>In active mode, connects from here first, with other bytes.</summary>
    public IPAddress? StrangerAddress { get; set; }

    /// <summary>The next download ends after so many bytes.</summary>
    public int? CutAfter { get; set; }

    public bool RenamesOverFiles { get; set; } = true;

    /// <summary>Is added to the times of LIST, and not to those of MDTM.</summary>
    public TimeSpan ListingZone { get; set; }

    /// <summary>Is added to the time that an upload gets.</summary>
    public TimeSpan ClockError { get; set; }

    public string StartReply { get; set; } = "150 Opening";

    public string FinalReply { get; set; } = "226 Done";

    /// <summary>Hangs up at the next command.</summary>
    public bool HangsUpNext { get; set; }

    /// <summary>Turns away a client that finds so many here.</summary>
    public int MostClients { get; set; } = int.MaxValue;

    public void Put(string path, string text) => Put(path, Encoding.UTF8.GetBytes(text), TestData.Modified);

    public void Put(string path, byte[] bytes, DateTimeOffset modified)
    {
        for (var slash = 0; slash >= 0; slash = path.IndexOf('/', slash + 1))
        {
            Files.TryAdd(path[..(slash + 1)], new([], modified));
        }

        Files[path] = new(bytes, modified);
    }

    public string Text(string path) => Encoding.UTF8.GetString(Files[path].Bytes);

    /// <summary>From now on no other conversation writes the file, so that the last bytes of a broken upload cannot race with its retry.</summary>
    internal void Claim(string path, object conversation)
    {
        lock (_claims)
        {
            _claims[path] = conversation;
        }
    }

    internal void PutIfClaimed(string path, byte[] bytes, object conversation)
    {
        lock (_claims)
        {
            if (_claims[path] == conversation)
            {
                Put(path, bytes, DateTimeOffset.UtcNow + ClockError);
            }
        }
    }

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        try
        {
            await (Interlocked.Increment(ref _present) > MostClients
                ? connection.WriteAsync("421 Too many users\r\n"u8.ToArray(), stopped).AsTask()
                : new FtpConversation(this, connection, stopped).RunAsync());
        }
        finally
        {
            Interlocked.Decrement(ref _present);
        }
    }
}
