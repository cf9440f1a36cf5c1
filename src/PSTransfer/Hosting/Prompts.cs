using System.Management.Automation.Host;

namespace PSTransfer.Hosting;

internal static class Prompts
{
    /// <summary>The answer, or the default where nobody can give one: a job would wait for ever, and a redirected input is not a person.</summary>
    public static T? Ask<T>(PSHost host, Func<T> prompt)
    {
        try
        {
            var isUnattended = host.Name == "ServerRemoteHost"
                || (host.Name == "ConsoleHost" && (Console.IsInputRedirected || !Environment.UserInteractive));
            return isUnattended ? default : prompt();
        }
        catch (Exception cannotAsk) when (cannotAsk is InvalidOperationException or NotImplementedException or HostException)
        {
            return default;
        }
    }
}
